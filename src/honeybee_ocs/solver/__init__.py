"""Convex QCQPs over blocks of shares with fixed sums, and integer searches. Knows nothing of bees.

| module                   | job                                            |
|--------------------------|------------------------------------------------|
| `integer`                | few positive shares, and whole numbers         |
| `continuous`             | the optimum where shares may take any value    |
| `certificate`            | the check that every answer has to pass        |
| `qcqp`, `blocks`, `lots` | the program                                    |
| `max_flow`               | bipartite flows, for the lots and for the cuts |

docs/development.md explains the few special words.
"""
