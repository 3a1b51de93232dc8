"""Prints the OpenAPI document, from which `make lint-page` makes the types of the API's answers."""

import json

from app.api.application import create_app
from app.api.context import ServiceContext
from app.service.settings import Settings

if __name__ == "__main__":
    # Nothing connects to the store until the application is served.
    context = ServiceContext(Settings(redis_url="redis://127.0.0.1"), None, is_stopping=lambda: False)
    print(json.dumps(create_app(context).openapi()))
