"""What was asked: the schema, forgiving spellings, defaults and quick refusals. It loads no CasADi."""
