/**
 * The code of docs/transactions.md and docs/loaders.md. {@code TransactionsIT} and {@code
 * LoadersIT} run it, and {@code RecipePagesIT} checks that the pages show it as it is here.
 */
package dev.ringwise.demo.recipes;
