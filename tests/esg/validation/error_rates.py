"""False alarms and power over seeds: python -m tests.esg.validation.error_rates METHOD COUNT SEEDS [SEEDS]"""

import sys
from collections import Counter

from esg.validation import validate_generator
from tests.esg.validation.schemes import BIASED, Altered, sound


def main(method, count, sound_seeds, biased_seeds=0):
    alarms, families, caught = 0, Counter(), Counter()
    for seed in range(int(sound_seeds)):
        generator = sound(method, int(count), 2 * seed, horizon=50)
        failures = validate_generator(generator).failures
        alarms += bool(failures)
        families.update(line.split(":")[0] for line in failures)
        for scheme in BIASED if seed < int(biased_seeds) else ():
            caught[scheme.__name__] += not validate_generator(
                generator, source=Altered(generator, scheme)
            ).passed
    print(f"{method} {count}: {alarms} false alarms in {sound_seeds} {dict(families)}")
    print(f"rejected in {biased_seeds}: {dict(caught)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
