"""The five papers' experiments as studies, with their printed figures.

A paper is a module with CITATION, NOTES and `experiments(effort)`. Its printed figures are only
ever shown beside ours. No method sees them.
"""
