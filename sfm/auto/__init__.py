"""AutoHRLS, whole. Only the estimator is public, and docs/reference/auto-hrls.md describes the method.

The plain method alternates between two things:

    recursion    the state, the running sums, and RLS on the support
    review       from time to time, the choice of each tap's weight, and the check against least squares

A review works on a `tableau` of penalised least squares, under the `prior` on the taps' sizes. If the
inputs are singular, `pursuit` gives it a start. `columns` prepares the sums if the taps have no order, and
`backlog` keeps them cheaply behind a long delay line.

`robust=True` and `forgetting="auto"` put the plain method under the `supervisor`, which weights the samples
(`noise`), combines it with quicker filters (`mixture`), and restarts after a jump (`changes`).
"""
