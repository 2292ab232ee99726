"""A problem and a policy to verdicts and runs, by the plain interpreters."""
