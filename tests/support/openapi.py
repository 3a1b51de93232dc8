"""Prints the OpenAPI document, from which `make lint-page` makes the types of the API's answers."""

import json

from app.api.application import create_app
from app.service.settings import Settings

if __name__ == "__main__":
    # Nothing connects to the store until the application is served.
    application = create_app(Settings(redis_url="redis://127.0.0.1"), is_stopping=lambda: False, store_folder=None)
    print(json.dumps(application.openapi()))
