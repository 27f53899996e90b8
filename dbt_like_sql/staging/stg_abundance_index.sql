-- Index values, with each error on the log scale. One row for each species, series and observed year; key: species, series, year.
select
    species,
    series,
    year,
    "value",
    coalesce(
        se_log, sqrt(ln(1 + coalesce(se / nullif("value", 0), cv) ^ 2))
    ) as se_log, -- Standard error of the value's logarithm, from se_log, se or cv
    provenance
from {{ ref('abundance_index') }}
where "value" is not null
order by species, series, year
