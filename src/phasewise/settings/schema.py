"""A JSON Schema of scenario and experiment files, made from the models and the installed plug-ins."""

from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from phasewise import plugins
from phasewise.model.demand import Demand
from phasewise.model.rules import Calibration, Perimeter, SensorSettings, SignalRules
from phasewise.settings.demand_tables import TABLE_READERS
from phasewise.settings.scenario import TimeSettings, UserNetwork
from phasewise.settings.target import EXPERIMENT_KEYS

Schema = dict[str, Any]

_TEXT: Schema = {"type": "string"}
_NAME: Schema = {"type": ["string", "number"]}
_PLUGIN_FILE: Schema = {"type": "string", "pattern": r"\.py:\w+"}
# Editors read YAML 1.2, where 07:30, 20% and "600" are text.
_WRITTEN_NUMBER: Schema = {"type": "string", "pattern": r"^[-+]?\.?\d"}


def json_schema() -> Schema:
    """One schema for both kinds of file, since an experiment may also hold a scenario's keys."""
    models = _Models()
    scenario_keys = _scenario_keys(models)
    scenario = {"anyOf": [_TEXT, _block(scenario_keys | _described({"name": _NAME, "description": _TEXT}))]}
    experiment_keys = {
        "name": _NAME,
        "description": _TEXT,
        "scenarios": _one_or_list(scenario),
        "controllers": _one_or_list(_controller(models)),
        "seeds": _one_or_list({"type": ["integer", "string"]}),
        "sweep": {"type": "object"},
        "baseline": _NAME,
        "measure": _TEXT,
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Phasewise scenario or experiment",
        **_block(scenario_keys | _described(experiment_keys)),
        "patternProperties": {"^x-": {}},
        "definitions": models.definitions,
    }


class _AsWritten(GenerateJsonSchema):
    """Generates schemas that also allow the short forms that our reader takes, such as `20%` and `on`."""

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        return {"anyOf": [super().float_schema(schema), _WRITTEN_NUMBER]}

    def int_schema(self, schema: core_schema.IntSchema) -> JsonSchemaValue:
        return {"anyOf": [super().int_schema(schema), _WRITTEN_NUMBER]}

    def bool_schema(self, schema: core_schema.BoolSchema) -> JsonSchemaValue:
        return {"anyOf": [super().bool_schema(schema), {"enum": ["yes", "no", "on", "off"]}]}

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return super().str_schema(schema) | _NAME

    def literal_schema(self, schema: core_schema.LiteralSchema) -> JsonSchemaValue:
        # To a reader of YAML 1.1, off is false.
        words = super().literal_schema(schema)
        return {"anyOf": [words, {"const": False}]} if "off" in schema["expected"] else words

    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        written = super().tuple_schema(schema)
        if "prefixItems" in written:  # draft 7, which editors know best, calls them items
            written["items"] = written.pop("prefixItems")
            return written
        return {"anyOf": [written, written["items"]]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> JsonSchemaValue:
        return {}


class _Models:
    """Gathers the definitions of nested models, apart for each owner since plug-ins may share names."""

    def __init__(self) -> None:
        self.definitions: Schema = {}

    def schema(self, owner: str, model: type[BaseModel]) -> Schema:
        template = f"#/definitions/{owner}.{{model}}"
        schema = model.model_json_schema(ref_template=template, schema_generator=_AsWritten)
        self.definitions |= {f"{owner}.{name}": part for name, part in schema.pop("$defs", {}).items()}
        # A base or an override may give what this file leaves out.
        schema.pop("required", None)
        return schema


def _scenario_keys(models: _Models) -> Schema:
    signals = models.schema("signals", SignalRules)
    demand = models.schema("demand", Demand)
    for key in TABLE_READERS:
        _also(demand, key, _TEXT)
    _also(demand, "profile", {"type": "object"})
    _also(demand, "destinations", _one_or_list(_NAME))
    _also(demand, "reroute", {"enum": [True, False, "yes", "no", "on", "off"]})
    return {
        "base": _TEXT | {"description": "a scenario, by name or path, whose settings this one changes"},
        "network": _network(models, signals["properties"]["phases"]),
        "demand": demand | {"type": ["object", "null"]},
        "forecast": demand | {"description": "the demand that planning controllers are told, if another"},
        "time": models.schema("time", TimeSettings),
        "signals": signals,
        "perimeter": models.schema("perimeter", Perimeter) | {"type": ["object", "null"]},
        "sensors": models.schema("sensors", SensorSettings),
        "calibration": {"anyOf": [models.schema("calibration", Calibration), _TEXT]},
    }


def _network(models: _Models, phases: Schema) -> Schema:
    generators = plugins.usable(plugins.network_kinds(), plugins.network_class)
    forms = [_TEXT, models.schema("files", UserNetwork)]
    for kind, generator in generators.items():
        forms.append(models.schema(f"network-{kind}", generator))
        forms[-1]["properties"] |= {"kind": {"const": kind}, "phases": phases}
    forms.append({"type": "object", "properties": {"kind": _PLUGIN_FILE}, "required": ["kind"]})
    return {"description": "a generated network by its `kind`, or your own SUMO files", "anyOf": forms}


def _controller(models: _Models) -> Schema:
    controllers = plugins.usable(plugins.controller_names(), plugins.controller_class)
    label = {"label": _NAME | {"description": "its name in the results"}}
    forms: list[Schema] = [{"enum": list(controllers)}, {"type": "string", "pattern": "[:,]"}]
    for name, controller in controllers.items():
        parameters = models.schema(f"controller-{name}", controller.Parameters)["properties"]
        forms.append(_block({"name": {"const": name}} | label | parameters) | {"required": ["name"]})
    forms.append({"type": "object", "properties": {"name": _PLUGIN_FILE} | label, "required": ["name"]})
    return {"anyOf": forms}


def _also(schema: Schema, key: str, form: Schema) -> None:
    schema["properties"][key]["anyOf"].append(form)


def _described(properties: Schema) -> Schema:
    return {key: schema | {"description": EXPERIMENT_KEYS[key]} for key, schema in properties.items()}


def _block(properties: Schema) -> Schema:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _one_or_list(item: Schema) -> Schema:
    return {"anyOf": [{"type": "array", "items": item}, item]}
