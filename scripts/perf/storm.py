"""Storm in sound mode on a PRISM, JANI or DRN file: `storm.py FILE QUERY ENGINE/METHOD`. Prints JSON."""

import json
import sys
import time
from typing import Any

import stormpy

METHODS = {
    "topological": "TOPOLOGICAL",
    "optimistic": "OPTIMISTIC_VALUE_ITERATION",
    "interval": "INTERVAL_ITERATION",
    "sound": "SOUND_VALUE_ITERATION",
    "rational": "RATIONAL_SEARCH",
}


def check(file: str, query: str, configuration: str = "sparse/topological") -> dict[str, Any]:
    """Only the sparse engine can give a scheduler. In a JANI file, the query is the name of a property."""
    engine, method = configuration.split("/")
    is_sparse, environment = engine == "sparse", stormpy.environments.sound()
    environment.solver().min_max().method = getattr(stormpy.environments.MinMaxMethod, METHODS[method])
    environment.solver().min_max().relative_termination_criterion = False  # as Tremble's precision is absolute
    if file.endswith(".drn"):
        properties, model = stormpy.parse_properties(query), stormpy.build_model_from_drn(file)
    else:
        if file.endswith(".jani"):
            program, properties = stormpy.parse_jani_model(file, property_filter=[query])
        else:
            program = stormpy.parse_prism_program(file)
            properties = stormpy.parse_properties(query, program)
        model = (stormpy.build_model if is_sparse else stormpy.build_symbolic_model)(program, properties)
    start = time.perf_counter()
    options = {"extract_scheduler": is_sparse, "engine": stormpy.Engine[engine.upper()], "environment": environment}
    result = stormpy.model_checking(model, properties[0], only_initial_states=True, **options)
    value = stormpy.filter_initial_states(result, model).get_min()
    return {
        "seconds": {"solve": time.perf_counter() - start},
        "value": float(value),
        "sizes": {"states": model.nr_states, "transitions": model.nr_transitions},
    }


if __name__ == "__main__":
    print(json.dumps(check(*sys.argv[1:])))
