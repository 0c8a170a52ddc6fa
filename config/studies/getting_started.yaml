notebooks: [00_getting_started]
methods: [auto, newuoa, bobyqa, trb-powell]
collections: [more-wild]
