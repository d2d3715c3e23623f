import sys

from cofab.cli import options


def command(
    scenario: options.Source,
    until: options.Until = None,
    warmup: options.Warmup = None,
    seed: options.Seed = None,
    scheme: options.Scheme = None,
    transport: options.Transport = None,
    settings: options.Settings = None,
    orders: options.Orders = None,
    layout: options.Layout = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Run a scenario and write its results."""
    from cofab.cli.display import interruptible, progress_bar, show_summary
    from cofab.launch.execute import execute
    from cofab.launch.federate import COMPILED
    from cofab.results.folder import claim_folder
    from cofab.scenario.loading import load_scenario, parse_settings
    from cofab_federates.kernel.ticks import DAY

    loaded = load_scenario(
        scenario,
        parse_settings(settings or []),
        orders=orders or [],
        layout=layout,
        until=until,
        warmup=warmup,
        seed=seed,
        scheme=scheme,
        transport=transport,
    )
    folder = claim_folder(out, loaded.name, overwrite)
    if not COMPILED:
        note = "note: running interpreted. Installed with a C compiler at hand, it is much faster."
        print(note, file=sys.stderr)
    with (
        interruptible(f"The results in {folder} are incomplete."),
        progress_bar(loaded.until / DAY) as progress,
    ):
        summary = execute(loaded, folder, progress)
    show_summary(summary)
    print(f"results in {folder}")
