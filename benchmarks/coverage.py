"""How often a run's 95% interval holds the exact value."""

from emulator import run
from emulator.scenario.setup import resolve
from emulator.study.validation import checks

SEEDS = 1000


def main() -> None:
    print(f"Share of {SEEDS} seeds whose interval covers the exact value, 50,000 requests each")
    for check in checks():
        if not (check.expected_half_width or resolve(check.scenario).obstacle_to_fast_engine()):
            results = (
                run(check.scenario, engine="fast", requests=50_000, seed=s) for s in range(SEEDS)
            )
            intervals = [result.blocking_probability_interval or (1, 0) for result in results]
            covered = sum(low <= check.expected <= high for low, high in intervals)
            print(f"  {check.name:<26}{covered / SEEDS:.3f}", flush=True)


if __name__ == "__main__":
    main()
