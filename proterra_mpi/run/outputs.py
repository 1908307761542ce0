"""Result files replace earlier ones only once all of them are written."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """A folder to write the results in. They move into `folder` when the block ends well."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=".results-") as name:
        yield (stage := Path(name))
        for file in filter(Path.is_file, sorted(stage.rglob("*"))):
            (target := folder / file.relative_to(stage)).parent.mkdir(exist_ok=True)
            file.replace(target)
