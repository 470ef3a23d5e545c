"""The compiled building blocks that several methods share. Not a public interface.

A method's `_step` is written in these, and `stream` compiles the loop over samples around it.

    jit                    how a kernel is compiled, and kept on disk
    simd                   arithmetic on eight numbers at a time
    vector, symmetric      padded vectors, and symmetric matrices in tiles
    state                  the record that a method carries from one sample to the next
    samples                what is kept of the data: running sums, or the latest samples
    deferred_updates       rank-one updates that wait to share a pass
    rls, coordinate_descent, hsdm      the steps behind the three families of methods

A kernel allocates nothing and raises nothing. With NUMBA_DISABLE_JIT=1 each runs as plain Python.
"""
