notebooks: [02_design]
methods: [auto, global]
