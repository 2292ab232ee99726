"""Storm in sound mode, with a scheduler, on a PRISM or DRN file: `storm.py FILE QUERY`. Prints JSON."""

import json
import sys
import time
from typing import Any

import stormpy


def check(file: str, query: str) -> dict[str, Any]:
    if file.endswith(".drn"):
        properties = stormpy.parse_properties(query)
        model = stormpy.build_model_from_drn(file)
    else:
        program = stormpy.parse_prism_program(file)
        properties = stormpy.parse_properties(query, program)
        model = stormpy.build_model(program, properties)
    start = time.perf_counter()
    result = stormpy.model_checking(
        model, properties[0], only_initial_states=True, extract_scheduler=True, environment=stormpy.environments.sound()
    )
    return {
        "seconds": {"solve": time.perf_counter() - start},
        "value": result.get_value(model.initial_states[0]),
        "sizes": {"states": model.nr_states, "transitions": model.nr_transitions},
    }


if __name__ == "__main__":
    print(json.dumps(check(*sys.argv[1:])))
