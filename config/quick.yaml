# The same graph at the sizes under `quick` in config/studies, into an ignored folder.
quick: true
root: build/quick
