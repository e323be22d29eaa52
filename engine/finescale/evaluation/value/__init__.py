"""The VALUE framework (Maraun et al. 2015): indices describe one data set, and measures compare two."""
