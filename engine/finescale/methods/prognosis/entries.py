"""The catalogue entries of perfect prognosis."""

from finescale.methods.base import Method

METHODS: tuple[Method, ...] = ()
