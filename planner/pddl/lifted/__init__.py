"""The task before grounding: tarski's model of it, and its normal form."""
