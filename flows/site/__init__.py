"""What `hedgeplan serve` keeps running: the server, the run history, the deployments and the inbox loop."""
