"""What a user may decide about the spectrum."""

from gyrescan.scans.measures.decades import LogRange
from gyrescan.scans.options import Options, option

PER_DECADE = 10


class SpectrumOptions(Options):
    heading = "Spectrum and waiting times"

    spectrum_range: LogRange | None = option(
        None,
        "Fit the spectrum's exponent over these frequencies, like 1e3,1e4. By default the range "
        "is chosen.",
        "LOW,HIGH",
    )
    frequency_limits: LogRange | None = option(
        None, "Store the spectrum between these, so that several results share bins.", "LOW,HIGH"
    )
