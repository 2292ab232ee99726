"""The values that options can take. They stand here so that `--help` need not load the planner."""

from planner.base.errors import UsageError, did_you_mean

ENVIRONMENTS = ("adversarial", "uniform", "cooperative")
METHODS = ("auto", "value-iteration", "strategy-iteration", "lp")
ENGINES = ("auto", "explicit", "search")
LOGICS = ("ltlf", "ppltl", "ldlf")
TRANSLATORS = ("auto", "lydia", "builtin")


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        hint = did_you_mean(str(value), choices)
        raise UsageError(f"the {option} must be one of {', '.join(choices)}, not '{value}'{hint}")
