notebooks: [01_calibration]
methods: [auto]
collections: []
