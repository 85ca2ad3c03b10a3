from jsonschema import Draft202012Validator


def assert_matches(document, body_or_response, value):
    schema = body_or_response["content"]["application/json"]["schema"]
    Draft202012Validator(schema | {"components": document["components"]}).validate(value)
