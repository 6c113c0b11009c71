"""python -m transitopt"""

from .cli.main import main

main()
