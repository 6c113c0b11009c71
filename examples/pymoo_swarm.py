"""pymoo's particle swarm, on any problem. It needs `pip install pymoo`. To measure it:

transitopt verify mandl-routes --method examples/pymoo_swarm.py:particle_swarm --evaluations 10000
"""

from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

import transitopt as to


def particle_swarm(problem, rng, limits, swarm_size=25):
    encoding = to.encoding(problem)
    box = Problem(n_var=encoding.size, xl=0.0, xu=1.0)
    swarm = PSO(pop_size=swarm_size)
    swarm.setup(box, termination=NoTermination(), seed=int(rng.integers(2**31)))
    while not limits.expired():
        particles = swarm.ask()
        particles.set("F", encoding.cost(particles.get("X"))[:, None])
        swarm.tell(particles)
        yield encoding.best
