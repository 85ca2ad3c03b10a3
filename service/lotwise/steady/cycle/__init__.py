"""The best steady cycle of each item: the EPQ with deterioration, or the EOQ."""
