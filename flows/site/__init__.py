"""What `hedgeplan serve` keeps running: the server, the run history, the inbox loop and its worker."""
