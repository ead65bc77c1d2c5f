"""Drawing and spoiling pages, and training the networks that trace them."""

ROW_STEPS, PAGE_STEPS = 24_000, 12_000
