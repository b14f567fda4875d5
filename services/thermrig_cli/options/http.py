"""The flags of `thermrig serve gateway`."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from thermrig.bus.connection import Address
from thermrig.errors import InputError
from thermrig_cli.example_plans import example_plans
from thermrig_cli.options.where import lab_of
from thermrig_gateway.settings import UPLOAD_LIMIT, GatewaySettings
from thermrig_stack.data_folder import DataFolder
from thermrig_stack.gateway import USUAL_HTTP_PORT, labs_of
from thermrig_stack.labs.readers import grant_of
from thermrig_stack.labs.sizes import parse_size


@Parameter(name="*", group="HTTP")
@dataclass(frozen=True, kw_only=True)
class HttpOptions:
    """
    Parameters
    ----------
    http_host
        The address to listen on.
    http_port
        The port; 0 takes a free one.
    http_url
        Where users reach the gateway, if that is elsewhere, as behind a proxy.
    http_name
        A further host name to answer to.
    http_certificate
        Serve HTTPS with this certificate and its chain (PEM).
    http_key
        That certificate's private key (PEM).
    upload_limit
        The largest upload, such as 1GB. By default 250MB.
    labs_of
        Also serve every other lab of this data folder.
    """

    http_host: Annotated[str, Parameter(env_var="THERMRIG_HTTP_HOST")] = "127.0.0.1"
    http_port: Annotated[int, Parameter(env_var="THERMRIG_HTTP_PORT")] = USUAL_HTTP_PORT
    http_url: Annotated[str | None, Parameter(env_var="THERMRIG_HTTP_URL")] = None
    http_name: Annotated[tuple[str, ...], Parameter(env_var="THERMRIG_HTTP_NAME")] = ()
    http_certificate: Annotated[Path | None, Parameter(env_var="THERMRIG_HTTP_CERTIFICATE")] = None
    http_key: Annotated[Path | None, Parameter(env_var="THERMRIG_HTTP_KEY")] = None
    upload_limit: Annotated[str | None, Parameter(env_var="THERMRIG_UPLOAD_LIMIT")] = None
    labs_of: Path | None = None

    def settings(self, address: Address) -> GatewaySettings:
        if (self.http_certificate is None) != (self.http_key is None):
            raise InputError("Give both --http-certificate and --http-key, or neither.")
        return GatewaySettings(
            lab=lab_of(address),
            further_lab=labs_of(DataFolder.at(self.labs_of), address.server) if self.labs_of else None,
            grant_of=partial(grant_of, DataFolder.at(self.labs_of), address.server) if self.labs_of else None,
            host=self.http_host,
            port=self.http_port,
            url=self.http_url,
            names=self.http_name,
            certificate=self.http_certificate,
            key=self.http_key,
            upload_limit=parse_size(self.upload_limit) if self.upload_limit else UPLOAD_LIMIT,
            examples=example_plans(),
        )


USUAL_HTTP = HttpOptions()
