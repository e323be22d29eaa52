"""A climate model's change, or a what-if: how it is estimated, and how a fitted generator takes it on."""
