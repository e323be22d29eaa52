"""What every layer needs: errors, notices, progress, blockwise work and safe files."""
