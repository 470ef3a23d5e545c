data: own.py:channel
only: [rls, tnwl]
