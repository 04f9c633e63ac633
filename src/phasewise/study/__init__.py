"""Many runs: scheduling, storing and comparing them."""
