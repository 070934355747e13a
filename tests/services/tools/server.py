"""A server on the official SDK of the Model Context Protocol."""

from mcp.server import MCPServer

server = MCPServer("echo")


@server.tool()
async def echo(text: str) -> str:
    """Gives the text back."""
    return text


server.run()
