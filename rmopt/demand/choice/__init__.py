"""Choice experiments: survey design, estimation, utilities and market simulation.

Each stage has a main module, followed here by those that it is built from.

    design      makes the tasks                 balance
    answers     makes up answers to them
    choices     reads the answers               layouts, screening, attributes, constants, summary,
                                                two_files, choice_sets
    layouts     finds the alternatives          vocabulary, roles, alternatives, long_form,
                                                long_tasks, counters, wide_form, wide_headers
    logit       fits a pooled logit             coding, fit, statistics
    bayes       fits each respondent            those three, and sampler, panel, convergence
    utilities   holds and reads the utilities   utility_columns
    market      simulates shares                products, offers, prices, weights, customers
"""
