"""The containers of Compose files as processes, with their own commands, settings and configuration files.

What an engine would give each is stood in for: a loopback address for its name, and a folder for its mounts.
"""

import json
import os
import random
import re
import shlex
import subprocess
import tempfile
from pathlib import Path

from ruamel.yaml import YAML

from tests.support.processes import ROOT, THERMRIG
from tests.support.waiting import PATIENCE
from thermrig_stack.server import server_program

DEPLOY = ROOT / "deploy"
_INSTRUCTIONS = (DEPLOY / "Containerfile").read_text().replace("\\\n", " ")
IMAGE_ENVIRONMENT = dict(pair.split("=") for pair in shlex.split(re.search(r"^ENV (.*)", _INSTRUCTIONS, re.M)[1]))
HEALTH_CHECK = json.loads(re.search(r"^HEALTHCHECK .* CMD (.*)", _INSTRUCTIONS, re.M)[1])


def read_yaml(text):
    return YAML(typ="safe").load(text)


def compose_config(*overlays, **variables):
    """As Compose itself merges and checks the files. This needs no engine."""
    files = [argument for name in ("compose.yaml", *overlays) for argument in ("--file", DEPLOY / name)]
    environment = {"PATH": os.environ["PATH"], "COMPOSE_PROFILES": "sources"} | variables
    with tempfile.NamedTemporaryFile() as no_variables:
        command = ["docker-compose", "--env-file", no_variables.name, *files, "config"]
        return subprocess.run(command, env=environment, capture_output=True, text=True)


class Project:
    """`beside` is the project whose network and external volumes this one uses."""

    def __init__(self, folder, *overlays, beside=None, **variables):
        merged = compose_config(*overlays, GRAFANA_PASSWORD="unused", **variables)
        assert merged.returncode == 0, merged.stderr
        config = read_yaml(merged.stdout)
        self.folder, self.services, self.processes = folder, config["services"], {}
        self.volumes = {
            name: beside.volumes[name] if volume.get("external") else folder / "volumes" / name
            for name, volume in config["volumes"].items()
        }
        network = f"127.{random.randrange(1, 255)}.{random.randrange(255)}"
        self.addresses = {name: f"{network}.{number}" for number, name in enumerate(self.services, 1)}
        self.hosts = beside.hosts if beside else self._hosts()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for name in list(self.processes):
            self.kill(name)

    def run(self, name, *arguments):
        """As `docker compose run`."""
        command, environment = self._prepared(name, arguments)
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE)
        assert done.returncode == 0, done.stderr
        return done

    def start(self, *names):
        for name in names:
            command, environment = self._prepared(name)
            with (self.folder / f"{name}.log").open("ab") as log:
                self.processes[name] = subprocess.Popen(command, env=environment, stdout=log, stderr=log)

    def kill(self, name):
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    @property
    def ours(self):
        """The services that run thermrig's image and stay up."""
        return [name for name, service in self.services.items() if service.get("command", [""])[0] == "serve"]

    def passes_health_check(self, name):
        command = [THERMRIG[0], *(part.replace("127.0.0.1", self.addresses[name]) for part in HEALTH_CHECK[1:])]
        return subprocess.run(command, env=self._prepared(name)[1], capture_output=True).returncode == 0

    def _hosts(self):
        """Each name on the network, and each published port, with the addresses behind it."""
        hosts = {name: [address] for name, address in self.addresses.items()}
        for name, service in self.services.items():
            for alias in service.get("networks", {}).get("default", {}).get("aliases", ()):
                hosts.setdefault(alias, []).append(self.addresses[name])
            for mapping in service.get("ports", ()):
                _, outer, inner = mapping.removesuffix("/tcp").split(":")
                hosts[f"localhost:{outer}"] = [f"{self.addresses[name]}:{inner}"]
        return hosts

    def _prepared(self, name, arguments=()):
        service, root = self.services[name], self.folder / name
        mounts = dict(reversed(volume.split(":")[:2]) for volume in service["volumes"])
        mounted = re.compile(rf"(?<![\w/.])({'|'.join(map(re.escape, mounts))})")

        def translated(text):
            text = re.sub(r"(\w+://)(localhost:\d+)", lambda url: url[1] + self.hosts[url[2]][0], text)
            text = re.sub(
                r"(\w+://)([a-z][\w-]*)(:\d+)",
                lambda url: ",".join(url[1] + address + url[3] for address in self.hosts[url[2]]),
                text,
            )
            text = re.sub(r"(?<=--node=).*", lambda host: self.hosts[host[0]][0], text)
            # Only so that the test need not wait for a scrape.
            text = text.replace("_interval: 15s", "_interval: 2s")
            return mounted.sub(lambda path: f"{root}{path[0]}", text.replace("0.0.0.0", self.addresses[name]))

        for target, source in mounts.items():
            self._mount(source, root / target.lstrip("/"), translated)
        image = service["image"].rpartition("/")[2].partition(":")[0]
        program = {"thermrig": THERMRIG, "nats": [server_program()], "prometheus": ["prometheus"]}[image]
        settings = (IMAGE_ENVIRONMENT if image == "thermrig" else {}) | service.get("environment", {})
        environment = {key: translated(value) for key, value in settings.items()}
        environment |= {"PATH": os.environ["PATH"], "HOME": str(root)}
        if image == "thermrig" and IMAGE_ENVIRONMENT["THERMRIG_DATA"] not in mounts:
            environment["THERMRIG_DATA"] = str(root / "data")
        return [*program, *map(translated, arguments or service["command"])], environment

    def _mount(self, source, target, translated):
        if target.exists():
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        if source in self.volumes:
            self.volumes[source].mkdir(parents=True, exist_ok=True)
            target.symlink_to(self.volumes[source])
        elif Path(source).is_dir():
            for each in Path(source).iterdir():
                self._mount(each, target / each.name, translated)
        else:
            target.write_text(translated(Path(source).read_text()))
