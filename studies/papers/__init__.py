"""The five papers' experiments as studies, with their printed figures.

A paper is a module that fits `comparing.Paper`. Its printed figures are only ever shown beside
ours. No method sees them.
"""
