"""Monte-Carlo ensembles: batches of paths on threads or a cluster, through the cache."""
