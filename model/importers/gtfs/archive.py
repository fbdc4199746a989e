"""Where a feed's files are: in a folder or a zip, perhaps some folders or zips down."""

from collections import deque
from pathlib import Path, PurePosixPath

from model.errors import InputError
from model.importers.gtfs.members import Files, Member, disk_file, zip_files
from model.importers.gtfs.notes import some
from model.importers.gtfs.supplements import PRIMARY_KEYS, SUFFIX

MAX_FILE_BYTES = 4 * 2**30
# Timetables pack about tenfold. A large file that packs far better is a zip bomb.
MAX_PACKING_RATIO = 200
RATIO_CHECKED_FROM_BYTES = 32 * 2**20
MAX_ZIPS_SEARCHED = 50  # each is unpacked to look inside, and a zip can be made to hold itself
FOLDER_DEPTH = 3
TABLES = (
    *("agency", "routes", "trips", "stop_times", "stops", "shapes"),
    *("calendar", "calendar_dates", "frequencies", "transfers"),
    *(table + SUFFIX for table in PRIMARY_KEYS),
)


def find_members(path: Path, notes: list[str]) -> dict[str, Member]:
    """The feed's files by table name. `feeds.zip/north` and `feeds.zip/bus.zip` name a feed inside a zip."""
    archive = next((place for place in (path, *path.parents) if place.is_file()), None)
    if archive is not None:
        files = _descend(zip_files(disk_file(archive)), path.relative_to(archive).parts, archive)
    elif path.is_dir():
        files = _folder_files(path)
    else:
        raise InputError(f"{path}: no such file or folder. Give a GTFS zip or a folder of its .txt files.")
    roots = _feed_roots(files)
    if not roots:
        roots, files = _search_zips(path, files)
        notes += [f"Read {root}, the only feed in {path}." for root in roots]
    elif roots[0].parts and (zips := [name for name in files if _is_zip(name)]):
        notes.append(f"Read the folder {roots[0]} in {path}, and not {some(zips)}.")
    if not roots:
        raise InputError(f"{path}: no trips.txt found. Give a GTFS zip or folder.")
    if len(roots) > 1:
        raise InputError(f"{path}: holds several feeds ({some(roots, 20)}). Name one, as in {path / roots[0]}.")
    tables = {name: member for name, member in files.items() if name.parent == roots[0] and _is_table(name)}
    if unread := [name for name in files if _is_operational(name) and name not in tables]:
        notes.append(
            f"Not read: {some(unread)}. Of TODS, only the supplements to {some(PRIMARY_KEYS, 8)} are applied, and they "
            "must lie beside trips.txt."
        )
    return {name.stem.lower(): _checked(member) for name, member in tables.items()}


def _is_table(name: PurePosixPath) -> bool:
    return name.stem.lower() in TABLES and name.suffix.lower() in (".txt", ".csv")


def _is_operational(name: PurePosixPath) -> bool:
    """A file of TODS that changes what buses drive. Its first version had deadheads.txt."""
    return name.stem.lower().endswith(SUFFIX) or name.stem.lower() == "deadheads"


def _is_zip(name: PurePosixPath) -> bool:
    return name.suffix.lower() == ".zip"


def _folder_files(folder: Path) -> Files:
    files = {}
    for depth in range(FOLDER_DEPTH + 1):
        for file in sorted(folder.glob("*/" * depth + "*.*")):
            name = PurePosixPath(file.relative_to(folder).as_posix())
            is_wanted = _is_table(name) or _is_zip(name) or _is_operational(name)
            if is_wanted and "__MACOSX" not in name.parts and file.is_file():
                files[name] = disk_file(file)
        if _feed_roots(files):
            break
    return files


def _descend(files: Files, parts: tuple[str, ...], place: Path) -> Files:
    """What lies under `parts`, each of which is a folder or a zip."""
    for part in parts:
        if inner := files.get(PurePosixPath(part)):
            files = zip_files(_checked(inner))
        elif below := {name.relative_to(part): member for name, member in files.items() if name.is_relative_to(part)}:
            files = below
        else:
            held = some((name.parts[0] for name in files if name.parts), 20) or "nothing"
            raise InputError(f"{place}: holds no {part!r}. It holds {held}.")
        place /= part
    return files


def _feed_roots(files: Files) -> list[PurePosixPath]:
    """The topmost folders that hold a trips.txt."""
    roots = sorted({name.parent for name in files if _is_table(name) and name.stem.lower() == "trips"})
    depth = min((len(root.parts) for root in roots), default=0)
    return [root for root in roots if len(root.parts) == depth]


def _search_zips(path: Path, files: Files) -> tuple[list[PurePosixPath], Files]:
    """The feeds in the zips among `files`, and the files of the last one found."""
    waiting = deque((name, member) for name, member in files.items() if _is_zip(name))
    zips = some((name for name, _ in waiting), 20)
    roots: list[PurePosixPath] = []
    for _ in range(MAX_ZIPS_SEARCHED):
        if not waiting:
            break
        place, archive = waiting.popleft()
        inside = {place / name: member for name, member in zip_files(_checked(archive)).items()}
        if found := _feed_roots(inside):
            roots, files = roots + found, inside
        else:
            waiting += [(name, member) for name, member in inside.items() if _is_zip(name)]
    if waiting:
        raise InputError(f"{path}: holds too many zips to search ({zips}). Name one, as in {path / waiting[0][0]}.")
    return roots, files


def _checked(member: Member) -> Member:
    if member.size_bytes > MAX_FILE_BYTES:
        raise InputError(
            f"{member.label}: {member.size_bytes / 2**30:.1f} GiB; the limit is {MAX_FILE_BYTES // 2**30} GiB a file. "
            "Cut the feed down to one agency first."
        )
    if member.size_bytes > max(RATIO_CHECKED_FROM_BYTES, MAX_PACKING_RATIO * member.packed_bytes):
        raise InputError(
            f"{member.label}: unpacks to {member.size_bytes / 2**20:,.0f} MiB, over {MAX_PACKING_RATIO} times its "
            "packed size, which no timetable does. If you trust it, unzip it and give the folder."
        )
    return member
