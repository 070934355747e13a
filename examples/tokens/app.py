"""Signs in with Authlib's OAuth 2 client, and makes one call with the token."""

import os

import requests
from authlib.integrations.requests_client import OAuth2Session

discovery = requests.get(f"{os.environ['AUTH_URL']}/.well-known/oauth-authorization-server", timeout=10).json()
session = OAuth2Session(
    "app",
    "app-secret",
    token_endpoint=discovery["token_endpoint"],
    leeway=int(os.environ["LEEWAY"]),
    default_timeout=10,
)
session.fetch_token(username="ann", password="ann's password")
print(session.get(f"{os.environ['API_URL']}/me").json())
