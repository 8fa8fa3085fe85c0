"""``gyrescan submit``."""

from gyrescan.scans.errors import printable_lines
from gyrescan.service.cli.display import show_estimate, warn
from gyrescan.service.cli.options import DryRun, PointsTable, ServiceUrl, SpecificationFile, Wait
from gyrescan.service.cli.remote.following import announce


def submit(
    spec: SpecificationFile,
    points: PointsTable = None,
    wait: Wait = False,
    dry_run: DryRun = False,
    url: ServiceUrl = None,
) -> None:
    """Start a scan on the service, and print its id. A study's files are uploaded first."""
    from gyrescan.scans.specification.experiment import listing
    from gyrescan.scans.specification.recordings import StudyFile
    from gyrescan.service.client.client import Client

    with Client(url) as client:
        if dry_run:
            estimate = client.dry_run(spec, points=points)
            warn(estimate.warnings)
            understood = estimate.equations
            if files := [StudyFile(**each.model_dump()) for each in estimate.files]:
                understood = printable_lines(listing(files, estimate.first_read))
            show_estimate(estimate.points, estimate.bytes, estimate.core_seconds, understood)
        else:
            announce(client, client.submit(spec, points=points), wait)
