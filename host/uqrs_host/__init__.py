"""All that runs on a computer: the `uqrs` command, and `uqrs_host.api`."""
