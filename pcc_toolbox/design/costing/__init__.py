"""From sizes to equipment, capital and yearly costs."""
