mod by_hand;
mod examples;
