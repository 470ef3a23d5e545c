"""One trial: its data, its methods and their errors. An edit to this code invalidates stored trials."""
