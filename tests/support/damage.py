"""What the years do to the files of a stopped server."""


def block_of(folder, stream, lab="local"):
    """The stream's newest file of messages that is not empty."""
    blocks = (folder.store / "jetstream" / lab / "streams" / stream / "msgs").glob("*.blk")
    return max((each for each in blocks if each.stat().st_size), key=lambda each: int(each.stem))


def cut(folder, stream, share=0.6):
    block = block_of(folder, stream)
    block.write_bytes(block.read_bytes()[: int(share * block.stat().st_size)])


def flip(folder, stream, within):
    """One bit of the first occurrence of some bytes, or at a share of the file's length."""
    content = bytearray((block := block_of(folder, stream)).read_bytes())
    content[content.index(within) if isinstance(within, bytes) else int(within * len(content))] ^= 1
    block.write_bytes(content)
