"""What can be said of the deployment's files without starting them."""

import subprocess

import pytest
from ruamel.yaml import YAML

from tests.deploy.containers import DEPLOY, compose_config, read_yaml
from thermrig_calculation.installed import installed_standards
from thermrig_cli.commands.serve import app


def compose_commands():
    return [each.get("command", []) for each in read_yaml((DEPLOY / "compose.yaml").read_text())["services"].values()]


def kubernetes_commands():
    documents = YAML(typ="safe").load_all((DEPLOY / "kubernetes" / "services" / "workloads.yaml").read_text())
    return [each["spec"]["template"]["spec"]["containers"][0]["args"] for each in documents if "spec" in each]


@pytest.mark.parametrize("commands", [compose_commands, kubernetes_commands])
def test_every_service_and_every_plugin_has_a_container(commands):
    served = [command[1:] for command in commands() if command[:1] == ["serve"]]
    assert {command[0] for command in served} == {name for name in app if not name.startswith("-")}
    assert sorted(command[1] for command in served if command[0] == "calculation") == installed_standards()


def test_compose_does_not_start_without_a_password_for_grafana():
    refused = compose_config()
    assert refused.returncode != 0
    assert "Choose a password" in refused.stderr


def test_each_alert_has_a_test_and_promtool_passes_them():
    folder = DEPLOY / "prometheus"
    done = subprocess.run(["promtool", "test", "rules", "alerts.test.yml"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    tests = read_yaml((folder / "alerts.test.yml").read_text())["tests"]
    fired = {case["alertname"] for test in tests for case in test["alert_rule_test"] if case.get("exp_alerts")}
    assert fired == {rule["alert"] for rule in read_yaml((folder / "alerts.yml").read_text())["groups"][0]["rules"]}
