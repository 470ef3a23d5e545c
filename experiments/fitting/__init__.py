"""`sfm fit`: run the estimators on a table or a recording."""
