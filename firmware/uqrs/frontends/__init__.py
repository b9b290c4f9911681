"""Sources of samples, each with a `make(profile)`."""

from uqrs.frontends.source import make as make
