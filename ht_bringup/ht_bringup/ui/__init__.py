"""The operator's page. All of it is internal, the protocol between the page and its server included."""
