"""The kinds of source that come with thermrig, each offered under the entry point group `thermrig.sources`."""
