"""Where the sources are, from the delays between microphones."""
