"""One signal, written in every format and with every spelling of time.

A writer takes a path and whole numbers from -2000 to 2000, which are 0.25 s apart unless it
returns another step. All formats hold such numbers exactly.
"""

import bz2
import datetime
import gzip
import io
import lzma
import struct
import tarfile
import wave
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import xarray as xr
from scipy.io import savemat, wavfile

STEP = 0.25
START = pd.Timestamp("2024-12-31 23:59:50")


def seconds(x, step=STEP):
    return np.arange(len(x)) * step


def dates(x, step=STEP, start=START):
    return start + pd.to_timedelta(seconds(x, step), unit="s")


def frame(x):
    return pd.DataFrame({"time": seconds(x), "load": x})


def text(head, row, times=seconds, step=STEP, foot="", encoding="utf-8", end="\n"):
    def write(path, x):
        rows = (
            row.format(t=t, x=v, n=n)
            for n, (t, v) in enumerate(zip(times(x, step), x, strict=True))
        )
        lines = [*head.splitlines(), *rows, *foot.splitlines()]
        path.write_bytes("".join(line + end for line in lines).encode(encoding))
        return step

    return write


def spelt(spell, step=STEP, times=dates, name="time"):
    return text(f"{name},load", "{t},{x}", lambda x, step: map(spell, times(x, step)), step)


def pattern(form, step=STEP, **given):
    return spelt(lambda t: t.strftime(form), step, **given)


def elapsed(x, step):
    return dates(x, step) - START


def from_start(start):
    return lambda x, step: dates(x, step, pd.Timestamp(start))


def on_the_wall(start):
    return lambda x, step: dates(x, step, pd.Timestamp(start, tz="Europe/Berlin"))


SPELLINGS = {
    "ISO": spelt(pd.Timestamp.isoformat),
    "ISO, comma": text("time;load", "{t:%F %T},{t:%f};{x}", dates),
    "ISO, offsets": spelt(pd.Timestamp.isoformat, 60, on_the_wall("2024-03-31 01:30")),
    "zones by name": pattern("%F %T %Z", 60, times=on_the_wall("2024-10-27 01:50")),
    "spring": pattern("%F %T", 60, times=on_the_wall("2024-03-31 01:30")),
    "autumn": pattern("%d.%m.%Y %H:%M", 120, times=on_the_wall("2024-10-27 01:30")),
    "autumn, hourly": pattern("%F %H:%M", 3600, times=on_the_wall("2024-10-26 12:00")),
    "slashes": pattern("%Y/%m/%d %T.%f"),
    "day first": pattern("%d/%m/%Y %T.%f", times=from_start("2024-02-01 23:59:50")),
    "month first": pattern("%m/%d/%y %I:%M:%S %p", 1, times=from_start("2024-02-01 23:59:50")),
    "short year first": pattern("%y-%m-%d %T", 1, times=from_start("2024-05-01 23:59:50")),
    "month's name": pattern("%d-%b-%Y %T.%f"),
    "American": pattern('"%b %d, %Y %I:%M:%S %p"', 1),
    "ctime": spelt(pd.Timestamp.ctime, 1),
    "file name": pattern("%Y-%m-%d_%H-%M-%S", 1),
    "Chinese": pattern("%Y年%m月%d日 %T", 1),
    "compact": pattern("%Y%m%dT%H%M%S.%f"),
    "compact, spaced": pattern("%Y%m%d %H%M%S", 2),
    "colon and milliseconds": spelt(lambda t: t.strftime("%T:%f")[:-3]),
    "days": pattern("%F", 86400, times=from_start("2024-02-01")),
    "packed days": pattern("%Y%m%d", 86400),
    "packed hours": pattern("%Y%m%d%H", 3600),
    "packed minutes": pattern("%Y%m%d%H%M", 600),
    "packed seconds": pattern("%Y%m%d%H%M%S", 5),
    "packed fractions": spelt(lambda t: t.strftime("%Y%m%d%H%M%S.%f")[:-4]),
    "packed milliseconds": spelt(lambda t: t.strftime("%Y%m%d%H%M%S%f")[:-3]),
    "packed short year": pattern("%y%m%d%H%M%S", 5),
    "hhmmss": pattern("%H%M%S", 15, times=from_start("2024-01-01 08:00")),
    "hhmmss past midnight": spelt(lambda t: int(t.strftime("%H%M%S")), 5),
    "hhmmss.ss": spelt(lambda t: t.strftime("%H%M%S.%f")[:-4], name="UTC"),
    "hhmm": pattern("%H%M", 600),
    "past midnight": pattern("%T.%f"),
    "twelve hours": pattern("%I:%M:%S", 1, times=from_start("2024-01-01 12:59:30")),
    "AM and PM": pattern("%I:%M:%S %p", 1),
    "hh:mm": pattern("%H:%M", 600),
    "mm:ss": pattern("%M:%S", 1),
    "mm:ss by its name": pattern("%M:%S", 1, times=from_start("2024"), name="t (min:s)"),
    "mm:ss.f": spelt(lambda t: t.strftime("%M:%S.%f")[:-4]),
    "pandas durations": spelt(str, 3000.5, elapsed),
    "Python durations": spelt(lambda t: f'"{t.to_pytimedelta()}"', 3000.5, elapsed),
    "negative durations": spelt(lambda t: str(t - pd.Timedelta("3s")), STEP, elapsed),
    "ISO durations": spelt(pd.Timedelta.isoformat, 10.5, elapsed),
    "with units": spelt(lambda t: f"{t * 1000:g} ms", STEP, seconds),
    "minutes and seconds": spelt(lambda t: f"{t // 60:g}m{t % 60:g}s", 2.5, seconds),
    "long hours": spelt(lambda t: f"{t // 3600}:{t // 60 % 60:02}:00", 1800, seconds),
    "seconds of the day": spelt(lambda t: (t + 86390) % 86400, STEP, seconds),
    "counter": spelt(lambda t: (t + 2**32 - 500) % 2**32, 20, seconds, "micros"),
    "epoch nanoseconds": spelt(lambda t: 1714521600000000001 + t, 100, seconds),
    "epoch fractions": spelt(lambda t: f"1714521600.{round(t * 1e9):09}", 1e-7, seconds),
    "whole seconds": pattern("%F %T"),
    "day and time": text("Time,Date,load", "{t:%T.%f,%d.%m.%Y},{x}", dates),
    "packed day and time": text("Date,Time,load", "{t:%Y%m%d,%H%M%S},{x}", dates, 5),
    "a column each": text(
        "Year,Month,Day,Hour,Minute,Second,load", "{t:%Y,%m,%d,%H,%M,%S},{x}", dates, 1
    ),
    "spaces and PM": text("", "{t:%m/%d/%Y %I:%M:%S %p} {x}", dates, 1),
    "day of the year": pattern("%Y%j", 86400, times=from_start("2024-11-01")),
    "a column of milliseconds": spelt(lambda t: t.strftime("%T,%f")[:-3], name="time,ms"),
    "a column of nanoseconds": spelt(
        lambda t: "{},{}".format(*divmod(t.value, 10**9)), name="secs,nsecs"
    ),
    "any name": text("Horizontal,load", "{t},{x}"),
    "own name": text("Test Time (s),load", "{t},{x}"),
    "known by its unit": text("Abscissa,load\nms,N", "{t},{x}"),
}


def newest_first(path, x):
    frame(x)[::-1].to_csv(path, index=False)


def packed(compress):
    return lambda path, x: (
        path.write_bytes(compress(frame(x).to_csv(index=False).encode())) and None
    )


def zipped(data):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("run/a.csv", data)
        archive.writestr("__MACOSX/run/._a.csv", b"\0")
    return buffer.getvalue()


def tarred(data):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        (member := tarfile.TarInfo("a.csv")).size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


def tektronix(path, x):
    details = ["Record Length,2.5e+03", "Sample Interval,2.5e-01", "Trigger Point,1.25e+03", ","]
    details += ["Source,CH2", "Vertical Units,V", "Horizontal Units,s", *[","] * len(x)]
    rows = (
        f"{d},,{t - 3:17.12f},{v:10.5f},\r\n"
        for d, t, v in zip(details, seconds(x), x, strict=False)
    )
    path.write_text("".join(rows))


def lvm(columns, segments=1, separator="\t", decimal=".", counts_on=False):
    def write(path, x):
        lines = ["LabVIEW Measurement\t", f"Separator\t{'Tab' if separator == chr(9) else 'Comma'}"]
        lines += ["Decimal_Separator\t.", f"X_Columns\t{columns}", "***End_of_Header***\t", "\t"]
        for part in np.array_split(np.arange(len(x)), segments):
            began, start = dates(x)[part[0] * (not counts_on)], part[0] * STEP * counts_on
            lines += ["Channels\t1\t", f"Samples\t{len(part)}\t", f"Date\t{began:%Y/%m/%d}\t"]
            lines += [f"Time\t{began:%T.%f}0000\t", "Y_Unit_Label\tVolts\t", "X_Dimension\tTime\t"]
            lines += [f"X0\t{start:.6E}\t", f"Delta_X\t{STEP}\t", "***End_of_Header***\t\t"]
            lines.append("X_Value\tload\tComment")
            for index in part:
                time = "" if columns == "No" else f"{start + (index - part[0]) * STEP:f}"
                lines.append(f"{time}\t{x[index]:f}" + "\tstarted" * int(index == part[0]))
            lines.append("\t")
        path.write_text("\r\n".join(lines).replace(".", decimal).replace("\t", separator))

    return write


def to_file(save):
    def write(path, x):
        with path.open("wb") as file:
            save(file, x)

    return write


def matlab(variables, **options):
    return to_file(lambda file, x: savemat(file, variables(x), **options))


def cell(*items):
    cells = np.empty(len(items), object)
    cells[:] = (
        [*items, None][:-1] if len({np.shape(i) for i in items}) > 1 else list(map(np.array, items))
    )
    return cells


def matlab_hdf5(path, x):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["#refs#/a"], file["run/fs"] = x[None].astype(float), [[1 / STEP]]
        file["run/trials"] = np.array([[file["#refs#/a"].ref]], h5py.ref_dtype)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def hdf5(fill):
    def write(path, x):
        with h5py.File(path, "w") as file:
            fill(file, x)

    return write


def with_attributes(file, x):
    file.create_dataset("a/b/load", data=x.astype(">i2"), compression="gzip")
    file["a"].attrs["sampling_rate"] = 1 / STEP
    file["a/b/loop"] = file["a"]


def infiniium(file, x):
    file["Waveforms/Channel 1/Channel 1Data"] = (2 * x - 2).astype("i2")
    file["Waveforms/Channel 1"].attrs.update(XInc=STEP, XOrg=-3, YInc=0.5, YOrg=1, YUnits=b"Volt")


def netcdf(engine, **options):
    def write(path, x):
        encoding = {
            "load": {
                "dtype": "i2",
                "scale_factor": np.float32(0.1),
                "add_offset": 7.0,
                "_FillValue": -1 << 15,
            }
        }
        dataset = xr.Dataset({"load": ("time", x * 1.0)}, {"time": dates(x)})
        dataset.to_netcdf(path, engine=engine, encoding=encoding, **options)

    return write


def wav(width):
    def save(file, x):
        with wave.open(file, "wb") as sound:
            sound.setparams((1, width, round(1 / STEP), 0, "NONE", ""))
            sound.writeframes(b"".join(int(n).to_bytes(width, "little", signed=True) for n in x))
        file.write(b"LIST\x04\0\0\0INFO")

    return to_file(save)


def tdms(path, x):
    from nptdms import ChannelObject, TdmsWriter

    properties = {"wf_increment": STEP, "unit_string": "V", "NI_Number_Of_Scales": 1}
    properties |= {"NI_Scale[0]_Scale_Type": "Linear", "NI_Scale[0]_Linear_Slope": 0.1}
    properties |= {"NI_Scale[0]_Linear_Y_Intercept": 0.0}
    with path.open("wb") as file, TdmsWriter(file) as writer:
        for part in np.array_split(10 * x.astype("i2"), 3):
            writer.write_segment([ChannelObject("run", "load", part, properties)])


def tdms_dated(path, x):
    from nptdms import ChannelObject, TdmsWriter

    columns = {"when": dates(x).to_numpy("M8[us]"), "load": x * 1.0}
    with path.open("wb") as file, TdmsWriter(file) as writer:
        writer.write_segment(
            [ChannelObject("a", k, v, {"wf_increment": 1.0}) for k, v in columns.items()]
        )


def fits_table(file, x):
    from astropy.io import fits

    columns = [
        fits.Column("TIME", "D", "s", array=seconds(x) + 5e8),
        fits.Column("RATE", "J", array=x),
    ]
    good = fits.BinTableHDU.from_columns([fits.Column("START", "D", array=[0, 1])], name="GTI")
    fits.HDUList([fits.PrimaryHDU(), fits.BinTableHDU.from_columns(columns), good]).writeto(file)


def fits_image(file, x):
    from astropy.io import fits

    image = fits.PrimaryHDU(x * 1.0, fits.Header({"CDELT1": STEP, "CUNIT1": "s"}))
    image.scale("int16", bscale=0.5, bzero=100)
    image.writeto(file)


def edf(kind):
    def write(path, x):
        import edfio

        ranges = {"physical_range": (-2048, 2047), "digital_range": (-20480, 20470)}
        signal = getattr(edfio, f"{kind}Signal")(x * 1.0, 1 / STEP, label="load", **ranges)
        getattr(edfio, kind)([signal], data_record_duration=STEP).write(path)

    return write


def light_curve(file, x):
    from astropy.io import fits
    from astropy.table import Table

    rows = {"TIME": seconds(x), "RATE": x, "QUALITY": 0 * x, "FRACEXP": np.ones(len(x))}
    good = fits.BinTableHDU(Table({"START": [99.0], "STOP": [999.0]}), name="GTI")
    curve = fits.BinTableHDU(Table(rows), fits.Header({"TIMEZERO": 100.0, "TIMEDEL": STEP}))
    fits.HDUList([fits.PrimaryHDU(), curve, good]).writeto(file)


def edf_plus(path, x):
    import edfio

    ranges = {"physical_range": (-2048, 2047), "digital_range": (-20480, 20470)}
    signals = [edfio.EdfSignal(x * 1.0, 1 / STEP, label="load", **ranges)]
    edfio.Edf(signals, data_record_duration=STEP, annotations=[]).write(path)
    path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))


def seismic(format):
    def write(path, x):
        import obspy

        obspy.Trace(x.astype("i4"), {"delta": STEP, "channel": "HHZ"}).write(str(path), format)

    return write


def axon(path, x):
    """Of pyABF's file, only the header serves: it would scale the samples, and round them down."""
    from pyabf.abfWriter import writeABF1

    writeABF1(np.zeros((1, len(x))), str(path), 1 / STEP)
    header = bytearray(path.read_bytes()[:2048].ljust(6144, b"\0"))
    struct.pack_into("<i", header, 40, len(header) // 512)  # where the samples begin
    struct.pack_into("<f", header, 244, 10 * 2**15)  # the range, so that a count is one unit
    path.write_bytes(header + x.astype("<i2").tobytes())


def wrapped(path, x):
    rows = (" ".join(map(str, x[first : first + 5])) for first in range(0, len(x), 5))
    path.write_text(f"NPTS= {len(x)}, DT= {STEP} SEC\n" + "\n".join(rows))


def excel(times, step=STEP):
    def write(path, x):
        import openpyxl

        book = openpyxl.Workbook()
        for row in [
            ("Run 7",),
            ("time", "load"),
            *zip(times(x, step), x.tolist(), strict=True),
            ("Mean", 3.5),
        ]:
            book.active.append(row)
        book.save(path)
        return step

    return write


def times_of_day(x, step):
    return [datetime.time(8, 0, 0, round(t * 1e6)) for t in seconds(x, step)]


TOA5 = '"TOA5","rig","CR6"\n"TIMESTAMP","RECORD","load"\n"TS","RN","N"\n"","","Smp"'
INFINIIUM = "Revision:,0\nPoints:,200\nXInc:,2.5E-01\nXOrg:,-3\nYUnits:,Volt\nData:,"
FORMATS = {
    "csv": text("time,load", "{t},{x}"),
    "newest first": newest_first,
    "UTF-16": text("Zeit [s]\tKraft [N]", "{t}\t{x}", encoding="utf-16", end="\r\n"),
    "old Mac": text("time,load", "{t},{x}", end="\r"),
    "doubled returns": text("time,load", "{t},{x}", end="\r\r\n"),
    "aligned": text("# t load", "{t:12.4f}  {x:8} "),
    "footer": text("time;load", "{t};{x}", foot="\nSamples;200\nEnd of data, thank you"),
    "quoted": text('"note","time","load\n(N)"', '"row\n{n}","{t}","{x}"'),
    "empty columns": text(",time,,load,spare", ",{t},,{x},"),
    "R": text('"time","load"', '"{n}7",{t},{x}'),
    "labels": text("id,time,load", "#{n},{t},{x}"),
    "Origin": text("Time\tMoment\ns\temu\nraw\tsample 2", "{t}\t{x}"),
    "rate in a comment": text("# sample rate = 0.004 kHz", "{x}"),
    "gzip": packed(gzip.compress),
    "bzip2": packed(bz2.compress),
    "xz": packed(lzma.compress),
    "zstd": packed(lambda data: pa.compress(data, "zstd", asbytes=True)),
    "zip": packed(zipped),
    "tar": packed(tarred),
    "Rigol": text(
        "X,CH1,Start,Increment,\nSequence,Volt,-3.0e+00,2.5e-01",
        "{n},{x:.4e},",
    ),
    "Rigol DHO": text("CH1V,t0 =-3.000000e+00, tInc = 2.500000e-01,", "{x:e},,"),
    "Rigol DS1000E": text("X,CH1,\nSecond,Volt,", "{t:e},{x:e},"),
    "Keysight": text("x-axis,1\nsecond,Volt", "{t:+E},{x:+E}"),
    "Infiniium": text(INFINIIUM, "{t:E},{x:E}"),
    "Infiniium, values only": text(INFINIIUM, ",{x:E}"),
    "Tektronix TDS": tektronix,
    "Tektronix MSO": text(
        "Model,MSO54\n\nSample Interval,0.25\nVertical Units,V\n,\nLabel,\nTIME,CH1",
        "{t:e},{x}",
    ),
    "LeCroy": text(
        "LECROYWR,1,Waveform\nSegments,1,SegmentSize,200\n"
        "Segment,TrigTime,TimeSinceSegment1\n#1,01-May-2024 10:00:00,0\nTime,Ampl",
        "{t},{x}",
    ),
    "Siglent": text(
        "Record Length,Analog:200\nSample Interval,CH1:2.5E-01\nSource,CH1\nSecond,Value", "{t},{x}"
    ),
    "TOA5": text(TOA5, '"{t}",{n},{x}', dates),
    "lvm": lvm("One"),
    "lvm, segments": lvm("No", 3),
    "lvm, segments that count on": lvm("No", 3, counts_on=True),
    "lvm, segments with times": lvm("One", 3, separator=","),
    "lvm, decimal commas": lvm("Multi", 2, decimal=","),
    "xlsx": excel(seconds),
    "xlsx dates": excel(lambda x, step: dates(x, step).to_pydatetime(), 1e-4),
    "xlsx times": excel(times_of_day, 2e-6),
    "xlsx durations": excel(lambda x, step: elapsed(x, step).to_pytimedelta(), 1e-4),
    "Parquet": to_file(lambda file, x: frame(x).to_parquet(file)),
    "Parquet index": to_file(lambda file, x: pd.DataFrame({"a": x}, seconds(x)).to_parquet(file)),
    "Parquet durations": to_file(
        lambda file, x: pd.DataFrame({"a": x}, elapsed(x, STEP)).to_parquet(file)
    ),
    "npy": to_file(lambda file, x: np.save(file, frame(x).to_numpy())),
    "npz": to_file(lambda file, x: np.savez_compressed(file, load=x, fs=1 / STEP)),
    "MATLAB 4": matlab(lambda x: {"A": x * 1.0, "Tinterval": STEP, "Tstart": -3.0}, format="4"),
    "MATLAB cell": matlab(lambda x: {"c": cell(x, "load"), "t": seconds(x)}, do_compression=True),
    "MATLAB structure": matlab(lambda x: {"out": {"time": seconds(x), "signals": {"values": x}}}),
    "MATLAB structures": matlab(lambda x: {"s": frame(x).to_records(index=False)}),
    "MATLAB 7.3": matlab_hdf5,
    "HDF5 attributes": hdf5(with_attributes),
    "HDF5 records": hdf5(
        lambda file, x: file.create_dataset("a/b", data=frame(x).to_records(index=False))
    ),
    "HDF5 matrix": hdf5(lambda file, x: file.create_dataset("data", data=frame(x).to_numpy().T)),
    "HDF5 of Keysight": hdf5(infiniium),
    "NetCDF 3": netcdf("scipy"),
    "NetCDF 4": netcdf("h5netcdf", group="site/mast"),
    "wav": wav(2),
    "wav, 24 bits": wav(3),
    "wav, floats": to_file(lambda file, x: wavfile.write(file, 4, x.astype("f4"))),
    "TDMS": tdms,
    "TDMS dates": tdms_dated,
    "FITS table": to_file(fits_table),
    "FITS image": to_file(fits_image),
    "EDF": edf("Edf"),
    "BDF": edf("Bdf"),
    "FITS light curve": to_file(light_curve),
    "EDF+": edf_plus,
    "miniSEED": seismic("MSEED"),
    "SAC": seismic("SAC"),
    "SLIST": seismic("SLIST"),
    "ABF": axon,
    "several to a row": wrapped,
    "LAMMPS": text("LAMMPS (2 Aug 2023)\nStep Time Pxy", "{n} {t} {x}", foot="Loop time of 1"),
    "trackpy": text(",x,frame,particle", "{n},{x},{n},7", step=1),
    "TrackMate": text(
        "LABEL,TRACK_ID,POSITION_X,POSITION_T\nLabel,Track,X,T\nLabel,Track,X,T\n,,(um),(sec)",
        "ID{n},0,{x},{t}",
    ),
}
WRITERS = FORMATS | SPELLINGS
