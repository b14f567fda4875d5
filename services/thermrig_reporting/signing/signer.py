"""What the reporting service does with the lab's key."""

import asyncio
from dataclasses import dataclass

from thermrig.errors import InputError
from thermrig.messages.codec import to_json
from thermrig.messages.signing import ArchiveStatement, CertificatesWanted, LabCertificates, SignedStatement
from thermrig.store.lab import Lab
from thermrig.workflows.archives.signature import stored_digest
from thermrig.workflows.archives.transfer import reports_of
from thermrig.workflows.signatures.certificates import as_pem
from thermrig_reporting.signing.folder import KeyFolder
from thermrig_reporting.signing.keys import SigningKey
from thermrig_reporting.signing.signatures import signed_statement

NO_FOLDER = "Reporting was started without a folder for the signing key (--signing-keys)."
_NAME_WITHOUT_A_LETTERHEAD = "Test laboratory"


@dataclass(frozen=True)
class Signer:
    """Without a `folder`, it signs nothing."""

    lab: Lab
    folder: KeyFolder | None

    async def key_for_a_report(self) -> SigningKey | None:
        """None only for a lab that has never signed, so one worker without the key cannot issue unsigned reports."""
        if self.folder or any(each.issue.signer and not each.imported for each in await self.lab.register.entries()):
            return await self._key()
        return None

    async def sign_archive(self, statement: ArchiveStatement) -> SignedStatement:
        """Only for the files that the lab really holds. An asker cannot have anything else signed."""
        run = await self.lab.runs.get(statement.run_id)
        if statement.stored != stored_digest(run, await reports_of(self.lab, run)):
            raise InputError(f"Run {run.id} has changed while it was exported. Export it again.")
        return SignedStatement(cms=await asyncio.to_thread(signed_statement, to_json(statement), await self._key()))

    async def certificates(self, _: CertificatesWanted) -> LabCertificates:
        if self.folder is None:
            return LabCertificates(signs=False)
        key = await asyncio.to_thread(self.folder.key)
        current = as_pem(key.certificate) if key else None
        trusted = dict.fromkeys(filter(None, [current, *map(as_pem, self.folder.trusted())]))
        return LabCertificates(signs=True, current=current, trusted=tuple(trusted))

    async def _key(self) -> SigningKey:
        if self.folder is None:
            raise InputError(NO_FOLDER)
        letterhead = await self.lab.letterhead.get()
        name = letterhead.name if letterhead else _NAME_WITHOUT_A_LETTERHEAD
        key = await asyncio.to_thread(self.folder.key_or_new, name)
        key.refuse_unless_valid_now()
        return key
