"""Read tables and recordings, as people save them. `sfm fit` and the scenarios both use it."""
