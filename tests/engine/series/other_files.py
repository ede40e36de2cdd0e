"""Writers of the formats that scanners, Slicer, FreeSurfer and ImageJ use."""

import nibabel
import nrrd
import numpy as np
import SimpleITK
import tifffile

from tests.engine.series.files import AFFINE

LPS = np.diag([-1, -1, 1, 1])


def write_nrrd(path, data, affine=AFFINE, *, first=False, **fields):
    """``data`` is (x, y, z) or (x, y, z, t); with ``first``, time is stored as Slicer does."""
    lps = LPS @ affine
    directions, kinds = lps[:3, :3].T.tolist(), ["domain"] * 3
    if data.ndim == 4:
        directions.insert(0 if first else 3, [np.nan] * 3)
        kinds.insert(0 if first else 3, "list")
    header = {
        "space": "left-posterior-superior",
        "space directions": np.array(directions),
        "space origin": lps[:3, 3],
        "kinds": kinds,
    }
    nrrd.write(str(path), np.moveaxis(data, 3, 0) if first else data, header | fields)
    return path


def write_itk(path, data, affine=AFFINE, step=60.0, compress=False):
    n, lps = data.ndim, LPS @ affine
    edges, directions = np.linalg.norm(lps[:3, :3], axis=0), np.eye(n)
    directions[:3, :3] = lps[:3, :3] / edges
    image = SimpleITK.GetImageFromArray(data.T, isVector=False)
    image.SetSpacing([*edges, step][:n])
    image.SetOrigin([*lps[:3, 3], 0.0][:n])
    image.SetDirection(directions.ravel().tolist())
    SimpleITK.WriteImage(image, str(path), compress)
    return path


def write_mgh(path, data, affine=AFFINE, tr=60_000):
    image = nibabel.MGHImage(data, affine)
    image.header["tr"] = tr
    image.to_filename(path)
    return path


def write_tiff(path, data, ome=False):
    axes = "TZYX"[-data.ndim :]
    if ome:
        sizes = dict(zip("XYZ", (300, 400, 500), strict=True))
        facts = {f"PhysicalSize{a}": size for a, size in sizes.items()} | {"TimeIncrement": 60}
        options = {"ome": True, "photometric": "minisblack"}
    else:
        facts = {"unit": "micron", "spacing": 500, "finterval": 1, "tunit": "min"}
        options = {"imagej": True, "resolution": (1 / 300, 1 / 400)}
    tifffile.imwrite(path, data.T, metadata=facts | {"axes": axes}, **options)
    return path


def write_parrec(path, data, times=(0, 60, 120, 180), echoes=1, lose=0):
    """Each image has a scale of its own, and they are stored in random order."""
    data = data.reshape(*data.shape[:3], -1)
    nx, ny, nz, nt = data.shape
    general = {
        "Max. number of slices/locations": nz,
        "Max. number of dynamics": nt,
        "Max. number of echoes": echoes,
        "Repetition time [ms]": 15.0,
        "Angulation midslice(ap,fh,rl)[degr]": "0 0 0",
        "Off Centre midslice(ap,fh,rl) [mm]": "1 2 3",
        "Dynamic scan      <0=no 1=yes> ?": 1,
        "Diffusion         <0=no 1=yes> ?": 0,
    }
    rows, pictures = [], []
    places = np.random.default_rng(3).permutation(list(np.ndindex(nz, nt, echoes)))
    for index, (k, t, echo) in enumerate(places):
        scale = 2 ** ((k + t) % 3)
        pictures.append((data[:, :, k, t].T * scale * (echo + 1)).astype("<u2"))
        slope = 1 if nt > 1 else 1 / scale
        rows.append(
            f"{k + 1} {echo + 1} {t + 1} 1 0 2 {index} 16 100 {nx} {ny} 0 {slope} {scale} 1 1 "
            f"0 0 0 0 0 0 0.4 0.1 0 1 0 2 0.3 0.4 {2 + echo} {times[t]} 0 0 1 15 0 0 0 1 0"
        )
    lines = ["# CLINICAL TRYOUT             Research image export tool     V4"]
    lines += [f".    {key} :   {value}" for key, value in general.items()]
    path.write_text("\n".join([*lines, "# images", *rows[lose:], "# end", ""]))
    path.with_suffix(".REC").write_bytes(np.stack(pictures).tobytes())
    return path


def write_bruker(
    scan, data, groups=("FG_SLICE", "FG_CYCLE"), *, reconstruction=1, gain=64, **parameters
):
    """``data`` is (x, y, z, …) with an axis for each further group; without FG_SLICE it is 3D."""
    folder = scan / "pdata" / str(reconstruction)
    folder.mkdir(parents=True)
    core = 2 if "FG_SLICE" in groups else 3
    sizes = data.shape[core:]
    frames = data.reshape(*data.shape[:core], -1, order="F")
    count = frames.shape[-1]
    slopes = 0.5 ** (np.arange(count) % 3)
    (folder / "2dseq").write_bytes((frames / slopes).astype("<i2").tobytes(order="F"))

    def array(values):
        values = np.asarray(values)
        return f"( {', '.join(map(str, values.shape))} )\n{' '.join(map(str, values.ravel()))}"

    slices = data.shape[2] if core == 2 else 1
    order = " ".join(f"({n}, <{group}>, <>, 0, 0)" for n, group in zip(sizes, groups, strict=True))
    values = {
        "VisuCreatorVersion": "( 65 )\n<6.0.1>",
        "VisuCoreFrameCount": count,
        "VisuCoreDim": core,
        "VisuCoreSize": array(data.shape[:core]),
        "VisuCoreDimDesc": array(["spatial"] * core),
        "VisuCoreExtent": array(np.multiply(data.shape[:3], (0.3, 0.4, 0.5))[:core]),
        "VisuCoreFrameThickness": array([0.4]),
        "VisuCoreOrientation": array([[1, 0, 0, 0, -1, 0, 0, 0, -1]] * slices),
        "VisuCorePosition": array([[-4, 2, 1 - 0.5 * k] for k in range(slices)]),
        "VisuCoreDataOffs": array([0] * count),
        "VisuCoreDataSlope": array(slopes),
        "VisuCoreWordType": "_16BIT_SGN_INT",
        "VisuCoreByteOrder": "littleEndian",
        "VisuAcquisitionProtocol": "( 65 )\n<FLASH>",
        "VisuStudyDate": "( 21 )\n<10:17:36 30 Nov 2011>",
        "VisuAcqFlipAngle": 15,
        "VisuAcqScanTime": 240_000,
    }
    if groups:
        values["VisuFGOrderDesc"] = f"( {len(groups)} )\n{order}"
    for file, content in (
        (folder / "visu_pars", values | parameters),
        (scan / "acqp", {"RG": gain}),
    ):
        lines = "".join(f"##${name}={value}\n" for name, value in content.items())
        file.write_text(f"##TITLE=Parameter List\n##JCAMPDX=4.24\n{lines}##END=\n")
    return scan


# Where `write_bruker` puts its voxels, in RAS.
BRUKER_AFFINE = AFFINE @ np.diag([1, 1, -1, 1])
