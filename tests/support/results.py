"""How a result differs from its schema."""

from simulator.cli.reference import parts_of
from simulator.plugins.module import installed_modules
from simulator.schemas.engine_results import RECEIPT, RUN


def mismatches(result, schema):
    declared = {table.name: table for table in (*schema.tables, RECEIPT)}
    tables = {name: table for name, table in result.tables().items() if "/" not in name}
    found = [f"{each.name} is missing" for each in schema.tables if not each.when and each.name not in tables]
    for name, table in tables.items():
        if name not in declared:
            found.append(f"{name} is not declared")
            continue
        is_optional = {column.name: column.optional for column in declared[name].columns}
        found += [f"{name}.{each} is not declared" for each in table.columns if each not in is_optional]
        found += [f"{name}.{each} is missing" for each in is_optional if not is_optional[each] and each not in table]
    parts = parts_of(schema)
    for name, part in result.parts.items():
        if name in parts:
            found += [f"{name}/{text}" for text in min((mismatches(part, each) for each in parts[name]), key=len)]
        elif schema is not RUN or name not in installed_modules():  # a plug-in need not declare its tables
            found.append(f"{name}/ is not declared")
    return found
