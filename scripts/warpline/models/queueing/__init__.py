"""The report of warpline-queueing, and the metrics that its older results lack."""
