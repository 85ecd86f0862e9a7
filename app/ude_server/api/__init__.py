"""HTTP: routes, request schemas, errors and access. The packages below it make the decisions."""
