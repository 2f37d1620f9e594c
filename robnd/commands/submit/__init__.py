"""`robnd submit`: jobs that go to a cluster, and folders that come back."""
