"""The joint generator of temperature and precipitation, `wg-joint`. See docs/joint.md."""
