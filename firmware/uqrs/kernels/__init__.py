"""Arithmetic that gives the same numbers on every runtime.

`block` picks the back end for whole-vector operations. The `loop_*` modules, here and beside the code that uses them,
hold sequential integer loops, which `imports.load` prepares for the runtime.
"""
