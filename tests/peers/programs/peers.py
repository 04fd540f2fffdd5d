"""peers.py DECODER FILE...: decodes each FILE to FILE.out, or says why not in FILE.error."""

import sys
from pathlib import Path

import lz4.frame
import zstandard


def decode(decoder, file):
    if decoder == "python-lz4":
        with lz4.frame.open(file) as reader:
            return reader.read()
    path = Path(file + ".dict")
    dictionary = zstandard.ZstdCompressionDict(path.read_bytes()) if path.exists() else None
    context = zstandard.ZstdDecompressor(dict_data=dictionary)
    with context.stream_reader(open(file, "rb"), read_across_frames=True) as reader:
        return reader.read()


for file in sys.argv[2:]:
    try:
        Path(file + ".out").write_bytes(decode(sys.argv[1], file))
    except Exception as error:
        Path(file + ".error").write_text(str(error))
