"""Every installed plugin's reference cases, through the same stages as a user's test."""

from datetime import datetime
from importlib.metadata import entry_points

from thermrig.errors import cause_of
from thermrig.messages.codec import sha256
from thermrig.plugin.reference_cases import ReferenceCase
from thermrig.workflows.selfcheck_record import CaseOutcome, PluginOutcome, ValidationRecord
from thermrig.workflows.software_versions import installed_versions
from thermrig_calculation.installed import GROUP, installed_standards, load_plugin, reference_cases
from thermrig_pipeline.stages import run_stages


def check_installation(now: datetime) -> ValidationRecord:
    plugins = tuple(map(_plugin_outcome, installed_standards()))
    packages = [entry.dist.name for entry in entry_points(group=GROUP) if entry.dist]
    passed = bool(plugins) and not any(plugin.misses for plugin in plugins)
    return ValidationRecord(at=now, passed=passed, versions=installed_versions(packages), plugins=plugins)


def _plugin_outcome(standard: str) -> PluginOutcome:
    try:
        plugin, cases = load_plugin(standard), reference_cases(standard)
    except Exception as error:
        return PluginOutcome(standard=standard, error=f"it cannot be loaded: {cause_of(error)}")
    return PluginOutcome(
        standard=standard,
        version=plugin.version,
        reference=plugin.reference,
        cases=tuple(_case_outcome(standard, case) for case in cases),
        error="" if cases else "it has no reference cases, so nothing shows that it is right.",
    )


def _case_outcome(standard: str, case: ReferenceCase) -> CaseOutcome:
    files, origin = {name: sha256(case.files[name]) for name in sorted(case.files)}, ""
    try:
        origin = case.expected.origin
        case.plan.standard([standard])
        expectations = tuple(case.expectations(run_stages(case.plan, case.inputs)))
    except Exception as error:
        return CaseOutcome(name=case.name, origin=origin, files=files, error=cause_of(error))
    return CaseOutcome(name=case.name, origin=origin, files=files, expectations=expectations)
