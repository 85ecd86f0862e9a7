"""The public surface, as one fact a line. A program can rely on each, so none may ever go.

After adding to the surface on purpose: python -m tests.compatibility.surface
"""

import dataclasses
import inspect
import tempfile
from pathlib import Path

import typer.main

import ude
from ude import cli
from ude_server.api.app import create_app
from ude_server.settings import Settings
from ude_server.storage.connecting.database import Database

SNAPSHOT = Path(__file__).with_name("surface.txt")


def current():
    with tempfile.TemporaryDirectory() as folder, Database(f"{folder}/unused.db") as database:
        document = create_app(Settings(database.name), database).openapi()
    return {
        *api_facts(document),
        *sdk_facts(),
        *command_facts(typer.main.get_command(cli._build())),
    }


def api_facts(document):
    def facts(where, schema, request):
        if "$ref" in schema:
            schema = document["components"]["schemas"][schema["$ref"].split("/")[-1]]
        for option in schema.get("anyOf", schema.get("oneOf", ())):
            yield from facts(where, option, request)
        if "items" in schema:
            yield from facts(f"{where}[]", schema["items"], request)
        elif "enum" in schema:
            yield from (f"{where} = {value}" for value in schema["enum"])
        elif "properties" in schema:
            yield f"{where}: object"
            if request:  # so that a new required field changes a line
                yield f"{where} requires {sorted(schema.get('required', ()))}"
            for name, field in schema["properties"].items():
                yield from facts(f"{where}.{name}", field, request)
        elif "type" in schema:
            yield f"{where}: {schema['type']}"

    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            route, parameters = f"{method.upper()} {path}", operation.get("parameters", ())
            required = sorted(each["name"] for each in parameters if each["required"])
            yield f"{route} is for {operation.get('x-role', 'anyone')} and requires {required}"
            for each in (each for each in parameters if each["in"] != "path"):
                yield from facts(f"{route} {each['in']} {each['name']}", each["schema"], True)
            for content in operation.get("requestBody", {}).get("content", {}).values():
                yield from facts(f"{route} body", content.get("schema", {}), True)
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    yield f"{route} {status}"
                    for content in response.get("content", {}).values():
                        schema = content.get("schema", {})
                        if name := schema.get("$ref"):  # listed once, however many routes give it
                            yield f"{route} {status} gives {name.split('/')[-1]}"
                            yield from facts(f"reply {name.split('/')[-1]}", schema, False)


def sdk_facts():
    for name in ude.__all__:
        exported = getattr(ude, name)
        if inspect.isfunction(exported):
            yield from (f"ude.{name}", *signature_facts(f"ude.{name}", exported, skipped=0))
            continue
        bases = [each.__name__ for each in exported.__mro__[1:] if each.__name__ in ude.__all__]
        yield from (f"ude.{name}", *(f"ude.{name} is a {base}" for base in bases))
        members = {each for each in dir(exported) if not each.startswith("_")}
        members -= {*dir(Exception), *dir(list), *dir(tuple)}
        if dataclasses.is_dataclass(exported):
            members |= {field.name for field in dataclasses.fields(exported)}
        for member in members:
            yield f"ude.{name}.{member}"
            if inspect.isfunction(function := getattr(exported, member, None)):
                yield from signature_facts(f"ude.{name}.{member}", function)
        if name in ("Client", "AsyncClient", "Float", "Int", "Choice", "Result"):
            yield from signature_facts(f"ude.{name}", exported.__init__)


def signature_facts(where, function, skipped=1):
    parameters = list(inspect.signature(function).parameters.values())[skipped:]
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    yield f"{where}() requires {[p.name for p in named if p.default is p.empty]}"
    for position, each in enumerate(parameters):
        place = f" at {position}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
        yield f"{where}({'**' if each.kind == each.VAR_KEYWORD else each.name}{place})"


def command_facts(command, where="ude"):
    yield f"$ {where} requires {[each.name for each in command.params if each.required]}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"$ {where} argument {at}: {each.name}" for at, each in enumerate(arguments))
    for option in (each for each in command.params if each not in arguments):
        for flag in (*option.opts, *option.secondary_opts):
            yield f"$ {where} {flag}{'' if option.is_flag else ' VALUE'}"
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from command_facts(subcommand, f"{where} {name}")


if __name__ == "__main__":
    kept = SNAPSHOT.read_text().splitlines() if SNAPSHOT.exists() else []
    SNAPSHOT.write_text("".join(f"{fact}\n" for fact in sorted({*kept, *current()})))
