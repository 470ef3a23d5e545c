"""The replication harness and the `sfm` command. Its interface is the command line, not these modules."""
