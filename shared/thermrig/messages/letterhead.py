"""What a laboratory sets once, for the head of every report."""

from thermrig.messages.codec import Message


class Letterhead(Message, frozen=True, kw_only=True):
    """`address` and `contact` may have several lines. `logo` is the content of an image file."""

    name: str
    address: str = ""
    contact: str = ""
    accreditation: str = ""
    logo: bytes | None = None

    @property
    def lines(self) -> tuple[str, ...]:
        """What stands under the name."""
        return tuple(filter(None, (self.address, self.contact, self.accreditation)))
