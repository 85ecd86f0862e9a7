"""`auto` beside other optimizers, from ten evaluations for each parameter up."""
